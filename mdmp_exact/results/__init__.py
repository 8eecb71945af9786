"""What a solve found, as plain records. `api` adds the methods that print, plot and save them."""
