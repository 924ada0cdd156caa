"""The compiled steps that benchmark functions are composed of."""
