/* SPDX-License-Identifier: GPL-2.0-only */
/* For ./checker, after the kernel's configuration. */
#undef CONFIG_PARAVIRT_XXL
