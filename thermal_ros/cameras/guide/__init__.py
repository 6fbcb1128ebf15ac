"""Guide COIN417G2 and PLUG417 cores: one module for each group of pages in their manuals."""
