  // Brealy et al., "Inter-turbine modelling of wind-farm power using
  // multi-task learning". See functions/bounded_beta.stan for the records.
  int<lower=1> N;
  int<lower=1> K; // basis functions
  int<lower=4> D; // coefficients of a turbine: eta, zeta and two edges
  int<lower=1> T; // turbines, or 1 if they are completely pooled
  matrix[N, K] Q;
  array[N] int<lower=1, upper=T> owner; // the turbine of each row, in order
  array[T] int<lower=1, upper=N> first;
  array[T] int<lower=1, upper=N> last;
  vector[N] n_zero;
  vector[N] n_between;
  vector[N] n_rated;
  vector[N] n_all;
  vector[N] sum_log;
  vector[N] sum_log1m;

  // A turbine's coefficients are base + root * b, and the priors are on b.
  vector[D] base;
  matrix[D, D] root;
  vector<lower=0>[D] level_scale;
