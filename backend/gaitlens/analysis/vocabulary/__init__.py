"""What people write in tables, in English, Dutch, German, French and Spanish: for imports and cohort tables alike."""
