"""Among the laws that attain a bound, finding one that a reader can check by hand."""
