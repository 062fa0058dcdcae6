"""The cells of a sheet, from each kind of workbook file: .xlsx, .xls and .ods."""
