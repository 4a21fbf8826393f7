# With a date the clock is manual. A real works leaves it out and gives its time_zone.
date: 2027-01-04
days: 2
preset: balanced
