"""From a mapped table to rows of patients, visits and scores. Nothing here looks at what is stored."""
