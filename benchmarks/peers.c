/* Loops over blocks for peers.py, so that no Python is timed with the peers. Each is built by itself. */

static int polynomials[2] = {0x6d, 0x4f}; /* 133 and 171 octal, newest bit lowest */

#ifdef FEC
#include <fec.h>

void libfec_decode(unsigned char *symbols, int blocks, int bits, int first, int last, unsigned char *data) {
    set_viterbi27_polynomial(polynomials);
    void *decoder = create_viterbi27(bits);
    for (long block = 0; block < blocks; block++) {
        init_viterbi27(decoder, first);
        update_viterbi27_blk(decoder, symbols + block * 2 * (bits + 6), bits + 6);
        chainback_viterbi27(decoder, data + block * ((bits + 7) / 8), bits, last);
    }
    delete_viterbi27(decoder);
}
#endif

#ifdef VOLK
#include <string.h>
#include <volk/volk.h>

void volk_forward(unsigned char *symbols, int blocks, int bits) {
    size_t alignment = volk_get_alignment();
    unsigned char *metrics = volk_malloc(128, alignment), *branches = volk_malloc(64, alignment);
    unsigned char *decisions = volk_malloc(8 * bits, alignment);
    for (int index = 0; index < 64; index++)
        branches[index] = __builtin_parity(2 * (index % 32) & polynomials[index / 32]) ? 255 : 0;
    for (long block = 0; block < blocks; block++) {
        memset(metrics, 31, 128);
        memset(decisions, 0, 8 * bits);
        volk_8u_x4_conv_k7_r2_8u(metrics + 64, metrics, symbols + block * 2 * bits, decisions, bits - 6, 6, branches);
    }
    volk_free(metrics);
    volk_free(branches);
    volk_free(decisions);
}
#endif
