"""What is asked, exactly: numbers, expressions, supports, moments and laws. The checker trusts this package."""
