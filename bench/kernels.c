/* The baseline for the kernels: kernels <volts|trigger|measure> reads int16 samples from stdin, and prints
   samples a second and the loop's result. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define SAMPLES 131072
#define SECONDS 0.2

static int16_t counts[SAMPLES];
static float volts[SAMPLES];

__attribute__((noipa)) static double to_volts(const int16_t *restrict in, float *restrict out, int n) {
  for (int i = 0; i < n; i++) out[i] = in[i] * (1.0f / 32768);
  return out[n - 1];
}

__attribute__((noipa)) static double count_edges(const int16_t *in, int n, int arm, int fire) {
  int armed = 0, edges = 0;
  for (int i = 0; i < n; i++) {
    if (!armed) {
      armed = in[i] < arm;
    } else if (in[i] >= fire) {
      armed = 0;
      edges++;
    }
  }
  return edges;
}

__attribute__((noipa)) static double summarize(const int16_t *in, int n) {
  int16_t min = INT16_MAX, max = INT16_MIN;
  int64_t sum = 0, squares = 0;
  for (int i = 0; i < n; i++) {
    if (in[i] < min) min = in[i];
    if (in[i] > max) max = in[i];
    sum += in[i];
    squares += in[i] * in[i];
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
