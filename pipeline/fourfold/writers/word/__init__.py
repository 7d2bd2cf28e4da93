"""report.docx: the document in Word's own styles, tables and fields, so that it can be edited."""
