"""What the workbench and maps share: a restoration to make, to keep at hand, and to print."""
