"""The structural reduction rules, a file for each rule or family. `table.py` lists them."""
