"""The market's rules, as pure functions: a folder for each topic, and a file for each idea that topics share."""
