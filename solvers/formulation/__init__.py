"""The planning model in Pyomo, solved by HiGHS. Importing it is slow, so it is imported where it is used."""
