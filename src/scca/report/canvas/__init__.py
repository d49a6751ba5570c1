"""What every figure is drawn with: panels, colours, legends and texts."""
