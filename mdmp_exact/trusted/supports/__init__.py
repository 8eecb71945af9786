"""The sets on which a distribution may live. `support` says what each kind must answer."""
