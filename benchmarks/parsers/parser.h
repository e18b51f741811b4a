/* What the three parsers share. Each is a libFuzzer target with bugs planted behind its checks.
 *
 * BUG(name) marks the statement that has one, and only notes the name for driver.c. The fault itself is a
 * real one, which a sanitizer or a time limit has to catch.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static const char *own_note;
const char *volatile *note = &own_note;
#define BUG(name) for (*note = name; *note; *note = NULL)

static volatile int64_t result; /* keeps the compiler from dropping the work */

static inline uint64_t bits(const uint8_t *data, int start, int width) {
    uint64_t value = 0;
    for (int bit = start; bit < start + width; bit++) value = value << 1 | (data[bit / 8] >> (7 - bit % 8) & 1);
    return value;
}

static inline int64_t signed_bits(const uint8_t *data, int start, int width) {
    int64_t magnitude = bits(data, start + 1, width - 1);
    return bits(data, start, 1) ? -magnitude : magnitude;
}

/* Gives each line of up to 100 hex digits to `take`, as bytes. */
static inline void each_line(const uint8_t *text, size_t size, void (*take)(uint8_t *, int)) {
    for (size_t start = 0, end; start < size; start = end + 1) {
        uint8_t data[50] = {0};
        int digits = 0, sound = 1;
        for (end = start; end < size && text[end] != '\n'; end++) {
            const char *all = "0123456789abcdef", *digit = text[end] ? strchr(all, text[end]) : NULL;
            if (!digit || digits == 100) sound = 0;
            else data[digits / 2] |= (digit - all) << (digits % 2 ? 0 : 4), digits++;
        }
        if (sound) take(data, digits);
    }
}

/* Of an FDMA string: the sum of all bits in bit 7, and C7 to C1 below it. */
static inline int syndrome(const uint8_t *string) {
    int sum = 0;
    for (int bit = 1, number = 2; bit <= 85; bit++) {
        if (bit > 8) do number++; while (!(number & (number - 1)));
        if (bits(string, 85 - bit, 1)) sum ^= 0x80 | (bit > 8 ? number : 1 << (bit - 1) & 0x7F);
    }
    return sum;
}
