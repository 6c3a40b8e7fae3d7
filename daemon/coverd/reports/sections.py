"""The report's lists of groups. In each, a group's first file is the one the others refer to."""

#: The key of each list, and what one of its groups is called.
SECTIONS = {
    "duplicates": "duplicate",
    "covers": "cover",
    "variants": "variant",
    "excerpts": "excerpt",
    "medleys": "medley",
    "possible": "possible",
}
