solver: raar:20,agla
n_iter: 30
params:
  lambda: 0.95
overlap: 0.75
