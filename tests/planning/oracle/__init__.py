"""A slow, plain planner that walks year by year. Of the product it uses only the inputs and the exact loss VaR."""
