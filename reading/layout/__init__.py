"""Finding the table within a grid: its header, its shape, its kind and what each column is."""
