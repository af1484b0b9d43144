  // Each coefficient belongs to a group, whose scale is log-normal.
  int<lower=1> G;
  array[D] int<lower=1, upper=G> group;
  vector[G] scale_location;
  real<lower=0> scale_spread;

  // The Laplace approximation of the deviations; see preconditioning.stan.
  int<lower=0, upper=1> deviates;
  vector[G * deviates] log_sigma_guess;
  vector<lower=0>[G * deviates] log_sigma_error;
  array[T * deviates] vector[D] pull;
  array[T * deviates] matrix[D, D] shrink;
  array[T * deviates] matrix[D, D] spread;
  array[T * deviates] vector[D] informed;
