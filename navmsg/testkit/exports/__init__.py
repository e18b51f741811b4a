"""The schemas for other languages and for readers, derived from `navmsg.schemas` and the records."""
