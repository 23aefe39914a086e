/* For each SDPA file, prints the best time of some cold CSDP solves, its return code and its objective, as JSON.
 * The time covers CSDP's own starting point and the solve, with default settings. Reading the file is not timed. */
#define _GNU_SOURCE
#include <csdp/declarations.h>
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* CSDP would look for a file of settings and print its progress in every solve. This asks once, and keeps it quiet. */
void initparams(struct paramstruc *params, int *printlevel) {
  static struct paramstruc defaults;
  if (defaults.maxiter == 0) {
    void (*original)(struct paramstruc *, int *) = dlsym(RTLD_NEXT, "initparams");
    original(&defaults, printlevel);
  }
  *params = defaults;
  *printlevel = 0;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
  for (int file = 2; file < argc; file++) {
    double best = INFINITY, primal = 0, dual = 0;
    int code = 0;
    for (int round = atoi(argv[1]); round > 0; round--) {
      int n, k;
      double *a, *y;
      struct blockmatrix C, X, Z;
      struct constraintmatrix *constraints;
      if (read_prob(argv[file], &n, &k, &C, &a, &constraints, 0) != 0) return 1;
      double started = now();
      initsoln(n, k, C, a, constraints, &X, &y, &Z);
      code = easy_sdp(n, k, C, a, constraints, 0, &X, &y, &Z, &primal, &dual);
      best = fmin(best, now() - started);
      free_prob(n, k, C, a, constraints, X, y, Z);
    }
    printf("{\"seconds\": %.9g, \"code\": %d, \"objective\": %.12g}\n", best, code, isfinite(dual) ? dual : 0);
  }
  return 0;
}
