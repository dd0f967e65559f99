"""One module a method, each a pure function from an array and an order to poles."""
