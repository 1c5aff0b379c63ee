/* The baseline for the kernels: kernels <volts|trigger|measure> reads int16 samples from stdin, and prints
   samples a second and the loop's result. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define SAMPLES 131072
#define SECONDS 0.2
#define GROUP 64
/* Divides SAMPLES. */
#define RUN 256

static int16_t counts[SAMPLES];
static float volts[SAMPLES];

__attribute__((noipa)) static double to_volts(const int16_t *restrict in, float *restrict out, int n) {
  for (int i = 0; i < n; i++) out[i] = in[i] * (1.0f / 32768);
  return out[n - 1];
}

/* A loop that may end early is not vectorised, so whole groups are tested first, and only a hit is searched. */
static inline int find_outside(const int16_t *in, int at, int n, int16_t low, int16_t high) {
  for (; at + GROUP <= n; at += GROUP) {
    int16_t outside = 0;
#pragma GCC unroll 1
    for (int i = 0; i < GROUP; i++) outside |= (in[at + i] < low) | (in[at + i] > high);
    if (outside) break;
  }
  while (at < n && in[at] >= low && in[at] <= high) at++;
  return at;
}

__attribute__((noipa)) static double count_edges(const int16_t *in, int n, int arm, int fire) {
  for (int at = 0, edges = 0;; edges++) {
    at = find_outside(in, at, n, arm, INT16_MAX);
    at = find_outside(in, at, n, INT16_MIN, fire - 1);
    if (at == n) return edges;
  }
}

/* A run's sums fit 32 bits, the squares as products with each sample's high and low byte: all are dot products. */
__attribute__((noipa)) static double summarize(const int16_t *in, int n) {
  int16_t min = INT16_MAX, max = INT16_MIN;
  int64_t sum = 0, squares = 0;
  for (int i = 0; i < n; i++) {
    min = in[i] < min ? in[i] : min;
    max = in[i] > max ? in[i] : max;
  }
  for (const int16_t *run = in; run < in + n; run += RUN) {
    int32_t plain = 0, high = 0, low = 0;
    for (int i = 0; i < RUN; i++) {
      plain += run[i];
      high += run[i] * (int16_t)(run[i] >> 8);
      low += run[i] * (int16_t)(run[i] & 255);
    }
    sum += plain;
    squares += 256 * (int64_t)high + low;
  }
  return (double)(min + max + sum + squares);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  if (argc != 2 || fread(counts, sizeof counts, 1, stdin) != 1) return 1;
  double began = now(), result = 0;
  long calls = 0;
  for (; now() - began < SECONDS; calls++) {
    if (strcmp(argv[1], "volts") == 0) result = to_volts(counts, volts, SAMPLES);
    else if (strcmp(argv[1], "trigger") == 0) result = count_edges(counts, SAMPLES, -1024, 0);
    else result = summarize(counts, SAMPLES);
  }
  printf("%f %.17g\n", calls * (double)SAMPLES / (now() - began), result);
  return 0;
}
