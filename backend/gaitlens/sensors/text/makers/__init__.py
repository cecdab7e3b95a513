"""What each maker's text export says in its preamble, or implies by its layout."""
