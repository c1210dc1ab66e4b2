/* Times libfec's K=7 Viterbi decoder, for BenchmarkViterbiBesideLibfec in link/ccsds/internal/fec.
 *
 * Usage: driver BYTES ROUNDS < symbols > result
 * Input is blocks of 16 x (BYTES + 1) soft symbols, 0 to 255, each from and to state 0.
 * Output is a line with the CPU time in nanoseconds, then BYTES decoded bytes for each block.
 */
#include <fec.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MAX_INPUT = 1 << 24, TAIL_BITS = 6 };

static unsigned char input[MAX_INPUT], output[MAX_INPUT / 16];

static long long cpu_ns(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return t.tv_sec * 1000000000LL + t.tv_nsec;
}

int main(int argc, char **argv) {
    int bytes = argc == 3 ? atoi(argv[1]) : 0, rounds = argc == 3 ? atoi(argv[2]) : 0;
    if (bytes < 1 || bytes > 65536 || rounds < 1) {
        fprintf(stderr, "usage: driver BYTES ROUNDS < symbols > result\n");
        return 2;
    }
    size_t block = 16 * ((size_t)bytes + 1), blocks = fread(input, block, MAX_INPUT / block, stdin);
    int ccsds[2] = {V27POLYB, -V27POLYA};
    void *decoder = create_viterbi27(8 * bytes);
    if (decoder == NULL) {
        fprintf(stderr, "driver: libfec could not make a decoder\n");
        return 1;
    }
    set_viterbi27_polynomial(ccsds);

    long long start = cpu_ns();
    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < blocks; i++) {
            init_viterbi27(decoder, 0);
            update_viterbi27_blk(decoder, input + i * block, 8 * bytes + TAIL_BITS);
            chainback_viterbi27(decoder, output + i * bytes, 8 * bytes, 0);
        }
    }
    printf("%lld\n", cpu_ns() - start);
    delete_viterbi27(decoder);
    return fwrite(output, bytes, blocks, stdout) == blocks ? 0 : 1;
}
