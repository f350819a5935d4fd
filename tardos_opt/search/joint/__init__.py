"""The method `joint`: a test on sets of users, designed together with the single score."""
