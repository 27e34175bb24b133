"""Results for people to read: the terminal's tables, CSV files, figures, diagrams and the HTML report."""
