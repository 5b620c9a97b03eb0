/* Prints one core's most double-precision multiply-adds a second, from independent chains. */
#include <stdio.h>
#include <time.h>

#ifdef __AVX512F__
#define LANES 8
#else
#define LANES 4
#endif
#define CHAINS 12
#define STEPS 100000000L

typedef double vector __attribute__((vector_size(8 * LANES)));

int main(void) {
  volatile double seed = 0.999;
  vector factor = (vector){0} + seed, chains[CHAINS];
  for (int k = 0; k < CHAINS; k++) chains[k] = factor * (double)k;
  clock_t start = clock();
  for (long step = 0; step < STEPS; step++) {
#pragma GCC unroll 12
    for (int k = 0; k < CHAINS; k++) chains[k] = chains[k] * factor + factor;
  }
  double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  for (int k = 0; k < CHAINS; k++) seed += chains[k][0];
  printf("%g\n", (double)STEPS * CHAINS * LANES / seconds);
  return 0;
}
