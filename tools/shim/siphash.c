// SPDX-License-Identifier: GPL-2.0-only
/*
 * SipHash-1-3, after Aumasson and Bernstein, "SipHash: a fast short-input PRF".
 */

/* Half of a round: two additions, each mixed into its rotated addend. */
static __always_inline void sip_half(u64 *a, u64 *b, u64 *c, u64 *d, int s,
				     int t)
{
	*a += *b;
	*c += *d;
	*b = (*b << s | *b >> (64 - s)) ^ *a;
	*d = (*d << t | *d >> (64 - t)) ^ *c;
	*a = *a << 32 | *a >> 32;
}

static __always_inline void sip_absorb(u64 v[4], u64 word)
{
	v[3] ^= word;
	sip_half(&v[0], &v[1], &v[2], &v[3], 13, 16);
	sip_half(&v[2], &v[1], &v[0], &v[3], 17, 21);
	v[0] ^= word;
}

u32 hsiphash(const void *bytes, size_t size, const hsiphash_key_t *key)
{
	u64 v[4] = { key->key[0] ^ 0x736f6d6570736575,
		     key->key[1] ^ 0x646f72616e646f6d,
		     key->key[0] ^ 0x6c7967656e657261,
		     key->key[1] ^ 0x7465646279746573 };
	const u8 *data = bytes;
	u64 last = (u64)size << 56;

	for (; size >= 8; size -= 8, data += 8)
		sip_absorb(v, le64toh(get_unaligned((const u64 *)data)));
	while (size--)
		last |= (u64)data[size] << 8 * size;
	sip_absorb(v, last);

	v[2] ^= 0xff;
	sip_absorb(v, 0);
	sip_absorb(v, 0);
	sip_absorb(v, 0);
	return v[0] ^ v[1] ^ v[2] ^ v[3];
}
