"""Sets of states as plain data: to list, draw, save and measure them on any back end."""
