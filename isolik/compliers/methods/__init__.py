"""The methods of a complier fit, with their documentation."""
