"""Link budget sheets: each row is declared once, and every table, file and workbook formula comes from that."""
