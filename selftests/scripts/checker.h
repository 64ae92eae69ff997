/* SPDX-License-Identifier: GPL-2.0-only */
/* For ./analyse, after the kernel's configuration. */
#undef CONFIG_PARAVIRT_XXL
