/* Lags x' = -rate x + u with y = x + gain u, as an FMU of FMI 2.0 or, with -DV=3, of 3.0. It refuses calls out of order,
   and as 3.0 a second instance.
   References: 0 x, 1 u, 2 y, 3 rate, 4 gain, 5 step at which to fail, 6 count, 7 increment, 8 on, 9 odd, 10 n, 11 label,
   12 quirk, 13 the tolerance that it was given. It logs only if that is switched on. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MADE, CONFIGURING, STARTING, RUNNING, BROKEN };
/* The first four are what happens at the time `burst`, and the others happen in every step. */
enum { ERRS, DIES, ENDS, DISCARDS, DEEP, PRINTS, WARNS };
typedef struct {
  double real[14][4], time;
  int64_t whole[13];
  int phase;
  bool logs, traces, ended;
  void *log;
} Lag;
typedef const unsigned *Refs;
static int alive, corrupt;

#if V == 2
#define LOG(m, status, ...) ((void (*)(void *, const char *, int, const char *, const char *, ...))m->log)(0, "", status, "", __VA_ARGS__)
#else
#define LOG(m, status, ...) ({ char text[99]; snprintf(text, 99, __VA_ARGS__); ((void (*)(void *, int, const char *, const char *))m->log)(0, status, "", text); })
#endif

static Lag *make(const char *token, const char *folder, const char *name, void *log, bool logs) {
  char path[4096];
  snprintf(path, sizeof path, "%s%s", folder, name);
  FILE *file = fopen(path, "r");
  if (!file || corrupt || strcmp(token, "lag") || (alive && V == 3)) return NULL;
  Lag *m = calloc(1, sizeof *m);
  if (fscanf(file, "%lf", m->real[3]) != 1) return NULL;
  fclose(file);
  alive++;
  m->log = log, m->logs = m->traces = logs, m->real[5][0] = -1, m->whole[10] = V == 3 ? 2 : 1;
  return m;
}
static int move(Lag *m, int from, int to) { return m->phase == from ? (m->phase = to, 0) : 3; }
static int reals(Lag *m, Refs refs, size_t n, double *values, bool set) {
  for (size_t r = 0; r < n; r++) {
    if (set && (m->ended || (refs[r] == 1 ? m->phase < STARTING : m->phase > STARTING))) return 3;
    for (int i = 0; i < (refs[r] < 3 ? m->whole[10] : 1); i++, values++) {
      m->real[2][i] = m->real[0][i] + m->real[4][0] * m->real[1][i];
      if (set) m->real[refs[r]][i] = *values;
      else *values = m->real[refs[r]][i];
    }
  }
  return 0;
}
static void dig(void) {
  volatile char locals[12 << 20];
  for (size_t i = sizeof locals; i > 0; i -= 1024) locals[i - 1] = 1;
}
static int step(Lag *m, double time, double h) {
  if (corrupt) abort();
  if (m->phase != RUNNING || m->ended || fabs(time - m->time) > 1e-6 * h) return 3;
  double burst = m->real[5][0];
  int quirk = m->whole[12];
  if (m->traces) LOG(m, 0, "stepping from %g", time);
  if (quirk == DEEP) dig();
  if (quirk == PRINTS) printf("printed by the FMU\n");
  if (quirk == WARNS && m->logs) LOG(m, 1, V == 2 ? "#r3# is odd at %g" : "rate is odd at %g", time);
  if (quirk == ENDS && time + h >= burst) m->ended = true, h = burst - time;
  else if (burst >= 0 && time >= burst) {
    if (quirk == DISCARDS) return 2;
    if (m->logs) LOG(m, 3, "%s %d burst at %g", "pipe", 7, time);
    m->phase = BROKEN, corrupt = quirk == DIES;
    return 3 + corrupt;
  }
  double rate = m->real[3][0], decay = exp(-rate * h);
  for (int i = 0; i < m->whole[10]; i++) m->real[0][i] = decay * m->real[0][i] + (1 - decay) / rate * m->real[1][i];
  if (m->whole[8]) m->whole[6] += m->whole[7];
  m->whole[9] = m->whole[6] & 1, m->time += h;
  return 0;
}
#define WHOLES(name, type, ...) \
  int CALL(Get##name)(Lag *m, Refs refs, size_t n, type *v, ##__VA_ARGS__) { while (n--) v[n] = m->whole[refs[n]]; return 0; } \
  int CALL(Set##name)(Lag *m, Refs refs, size_t n, type *v, ##__VA_ARGS__) { \
    while (n--) { if (refs[n] == 10 && m->phase != CONFIGURING) return 3; m->whole[refs[n]] = v[n]; } return 0; }

#if V == 2
#define CALL(name) fmi2##name
typedef struct { void *log, *(*allocate)(size_t, size_t), (*release)(void *); } Callbacks;
void *fmi2Instantiate(const char *name, int kind, const char *token, const char *url, Callbacks *back, int shown, int logs) {
  back->release(back->allocate(1, 8));
  return kind == 1 && !strncmp(url, "file:///", 8) ? make(token, url + 7, "/rate.txt", back->log, logs) : NULL;
}
int fmi2SetupExperiment(Lag *m, int has, double tolerance, double start, int ends, double end) { m->time = start, m->real[13][0] = has ? tolerance : -1; return move(m, MADE, MADE); }
int fmi2EnterInitializationMode(Lag *m) { return move(m, MADE, STARTING); }
int fmi2GetReal(Lag *m, Refs refs, size_t n, double *v) { return reals(m, refs, n, v, false); }
int fmi2SetReal(Lag *m, Refs refs, size_t n, double *v) { return reals(m, refs, n, v, true); }
int fmi2DoStep(Lag *m, double time, double h, int final) { int status = step(m, time, h); return m->ended && !status ? 2 : status; }
int fmi2GetBooleanStatus(Lag *m, int kind, int *value) { *value = m->ended; return kind == 3 ? 0 : 2; }
int fmi2GetRealStatus(Lag *m, int kind, double *value) { *value = m->time; return kind == 2 ? 0 : 2; }
WHOLES(Integer, int)
WHOLES(Boolean, int)
#else
#define CALL(name) fmi3##name
void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *path, bool shown, bool logs, bool events,
                                  bool early, Refs needed, size_t n, void *environment, void *log, void *update) {
  return make(token, path, "rate.txt", log, logs);
}
int fmi3EnterConfigurationMode(Lag *m) { return move(m, MADE, CONFIGURING); }
int fmi3ExitConfigurationMode(Lag *m) { return move(m, CONFIGURING, MADE); }
int fmi3EnterInitializationMode(Lag *m, bool has, double tolerance, double start, bool ends, double end) { m->time = start, m->real[13][0] = has ? tolerance : -1; return move(m, MADE, STARTING); }
int fmi3GetFloat64(Lag *m, Refs refs, size_t n, double *v, size_t size) { return size < n ? 3 : reals(m, refs, n, v, false); }
int fmi3SetFloat64(Lag *m, Refs refs, size_t n, double *v, size_t size) { return size < n ? 3 : reals(m, refs, n, v, true); }
int fmi3DoStep(Lag *m, double time, double h, bool final, bool *event, bool *end, bool *early, double *reached) {
  int status = step(m, time, h);
  *event = *early = false, *end = m->ended, *reached = m->time;
  return status;
}
WHOLES(Int32, int32_t, size_t size)
WHOLES(UInt64, uint64_t, size_t size)
WHOLES(Boolean, bool, size_t size)
#endif
int CALL(SetString)(Lag *m, Refs refs, size_t n, const char **v) { m->whole[6] = strlen(v[0]); return 0; }
int CALL(SetDebugLogging)(Lag *m, bool on, size_t n, const char **names) { m->logs = on, m->traces = on && (n != 1 || strcmp(*names, "logStatusError")); return 0; }
int CALL(ExitInitializationMode)(Lag *m) { return move(m, STARTING, RUNNING); }
int CALL(Terminate)(Lag *m) { if (m->phase != RUNNING || corrupt) abort(); return 0; }
void CALL(FreeInstance)(Lag *m) { if (corrupt) abort(); alive--, free(m); }
