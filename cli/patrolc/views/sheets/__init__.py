"""A roster as people use it: guards' sheets to print, and a workbook."""
