title: Leaderboard
order: 0
tables:
  leaderboard:
    title: x
    rows: []
    columns: []
