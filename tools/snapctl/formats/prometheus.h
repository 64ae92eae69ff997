/* SPDX-License-Identifier: MIT */
/*
 * Prometheus's text format for metrics.
 */
#ifndef SNAPCTL_FORMATS_PROMETHEUS_H
#define SNAPCTL_FORMATS_PROMETHEUS_H

char *prometheus_escape(char *to, const char *text);

#endif /* SNAPCTL_FORMATS_PROMETHEUS_H */
