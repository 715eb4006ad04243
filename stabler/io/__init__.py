"""Reading and writing files. One table reader serves every table, in CSV or a workbook."""
