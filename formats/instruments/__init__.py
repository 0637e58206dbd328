"""The files of total stations and digital levels: one module a format, and one kind of record for all."""
