/*
 * What the processor takes for an indirect call, in ns: with one target, and with a sequence of
 * targets that repeats, as a program's operations do. The second is slow where it is not learnt.
 */
#include <stdio.h>

#include "lib/prng.h"
#include "rt/clock.h"

enum { LENGTH = 200, ROUNDS = 100000, TARGETS = 8 };

typedef uint32_t operation(uint32_t);

#define OPERATION(n) \
	static uint32_t add_##n(uint32_t value) \
	{ \
		return value + (n); \
	}

OPERATION(1)
OPERATION(2)
OPERATION(3)
OPERATION(4)
OPERATION(5)
OPERATION(6)
OPERATION(7)
OPERATION(8)

static double ns_per_call(uint32_t targets)
{
	static operation *const all[TARGETS] = { add_1, add_2, add_3, add_4,
						 add_5, add_6, add_7, add_8 };
	operation *volatile sequence[LENGTH];
	struct prng prng = { 1 };
	uint32_t value = 0;

	for (uint32_t i = 0; i < LENGTH; i++)
		sequence[i] = all[prng_below(&prng, targets)];

	int64_t start = rt_processor_time();

	for (uint32_t round = 0; round < ROUNDS; round++)
		for (uint32_t i = 0; i < LENGTH; i++)
			value = sequence[i](value);
	return (double)(rt_processor_time() - start) / ROUNDS / LENGTH;
}

int main(void)
{
	printf("%f %f\n", ns_per_call(1), ns_per_call(TARGETS));
	return 0;
}
