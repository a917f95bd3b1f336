"""The pages. They only read: their forms send to the API."""
