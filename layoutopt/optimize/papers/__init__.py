"""The methods of the papers that we compare with."""
