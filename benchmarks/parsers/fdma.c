/* FDMA strings in hex, one a line. An ephemeris is believed once it has come twice. */
#include "parser.h"

static struct {
    uint8_t strings[15][11], earlier[3][11], believed[3][11];
    int last, run, frame, slots[24], almanacs[24], by_frame[24], channels[14], by_tb[96], sigma[15], leaps[3];
    int days[4][366];
} rx;

static void ephemeris(void) {
    uint8_t *two = rx.strings[1], *four = rx.strings[3], *five = rx.strings[4];
    int tb = bits(two, 9, 7), day = bits(four, 59, 11), slot = bits(four, 70, 5), cycle = bits(five, 49, 5);
    if (slot) BUG("slot above 24") rx.slots[slot - 1] += 1;
    BUG("t_b past the day") rx.by_tb[tb] += 1;
    BUG("FT with no value") result = rx.sigma[bits(four, 52, 4)];
    if (cycle && day && day <= 1461) {
        int year = 0, first = cycle == 27 ? 365 : 366;
        for (day--; day >= (year ? 365 : first); year++) day -= year ? 365 : first;
        BUG("last day of the cycle of 2100") rx.days[year][day] += 1;
    }
    if (bits(five, 16, 1)) BUG("negative zero of tau_c") result = __builtin_clz(bits(five, 17, 31));
    memcpy(rx.believed, rx.strings[1], sizeof rx.believed);
}

static void take(uint8_t *string, int digits) {
    if (digits != 22) return;
    int sum = syndrome(string), number = sum & 0x7F;
    if (sum && (sum == number || !number)) return;
    if (number & (number - 1)) {
        uint8_t wrong[85] = {0};
        int bit = number + 8 - (32 - __builtin_clz(number));
        BUG("correction of a bit past the string") wrong[bit - 1] = 1;
        for (bit = 0; bit < 85; bit++) string[bit / 8] ^= wrong[84 - bit] << (7 - bit % 8);
    }
    if (bits(string, 0, 1)) return;
    int m = bits(string, 1, 4), follows = m == rx.last + 1;
    BUG("string number 0") rx.strings[m - 1][0] = string[0];
    memcpy(rx.strings[m - 1], string, 11);
    rx.run = m == 1 ? 1 : follows && rx.run ? rx.run + 1 : 0, rx.last = m;

    if (m == 1) rx.frame = (2 * bits(string, 14, 6) + bits(string, 20, 1)) % 5 + 1;
    if (m == 3 && !follows && rx.believed[0][0] && memcmp(string + 6, rx.believed[1] + 6, 3)) {
        int elapsed = bits(rx.strings[1], 9, 7) - bits(rx.believed[0], 9, 7);
        BUG("new string 3 with the old t_b") result = signed_bits(string, 50, 27) / elapsed;
    }
    if (rx.run == 5) {
        if (!memcmp(rx.earlier, rx.strings[1], sizeof rx.earlier)) ephemeris();
        memcpy(rx.earlier, rx.strings[1], sizeof rx.earlier);
    }
    if (rx.run == 14 && rx.frame == 5) BUG("KP of a shorter day") rx.leaps[bits(string, 26, 2)] += 1;
    if (m < 7 || m % 2 == 0 || !follows) return;
    if (!rx.run && rx.frame) BUG("frame 5 with a fifth almanac") rx.by_frame[5 * rx.frame - 5 + (m - 7) / 2] += 1;
    if (m == 15 && (rx.frame == 5 || !rx.run)) return;
    int slot = bits(rx.strings[m - 2], 8, 5), channel = bits(string, 71, 5);
    if (slot > 24) return;
    BUG("empty almanac slot") rx.almanacs[slot - 1] += 1;
    BUG("channel 7 or more") rx.channels[(channel > 24 ? channel - 32 : channel) + 7] += 1;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    memset(&rx, 0, sizeof rx);
    each_line(data, size, take);
    return 0;
}
