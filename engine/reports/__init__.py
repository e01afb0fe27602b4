"""Self-contained HTML reports: the page, and the plots and maps that every report shares."""
