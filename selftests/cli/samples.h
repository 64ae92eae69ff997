/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Invented stand-ins for a regional registry's table and a cloud provider's JSON.
 */
#ifndef SAMPLES_H
#define SAMPLES_H

#define REGISTRY                                        \
	"nic|AA|ipv4|10.1.0.0|512|20190101|allocated\n" \
	"nic|BB|ipv4|10.2.0.0|768|20190102|assigned\n"  \
	"nic|AA|ipv6|2001:db8:8::|45|20190103|allocated\n"
#define REGISTRY_HEAD \
	"2|nic|20260101|4|19900101|20260101|+0000\nnic|*|asn|*|1|summary\n"
#define REGISTRY_ASN "nic|AA|asn|64500|1|20190101|allocated\n"

#define CLOUD                                                                     \
	"{\"at\":\"2026-01-02\",\"n\":-1.5e3,\"ok\":true,\"none\":null,\n"        \
	"\"four\":[{\"net\":\"10.1.0.0\\/16\",\"tags\":[]},{},{\"net\":null}],\n" \
	"\"more\":{\"six\":[\"2001:db8::/32\",[\"::1\"]],\"zone\":\"a\"}}\n"

#endif /* SAMPLES_H */
