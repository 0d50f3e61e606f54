"""The methods that find a sample's changes, behind one interface, and the options that choose and tune them."""
