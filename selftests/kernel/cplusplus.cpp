// SPDX-License-Identifier: GPL-2.0-only
/*
 * The library's header stands alone in C++, and its calls link from there.
 */
#include <snapset.h>

#include <memory>

int main()
{
	const uint64_t key = 42;
	snapset_snapshot *taken;
	snapset *created;

	if (snapset_create(nullptr, nullptr, 0, &created))
		return 1;
	std::shared_ptr<snapset> set(created, snapset_close);

	if (snapset_insert(set.get(), &key, nullptr) ||
	    snapset_snapshot_take(set.get(), nullptr, nullptr, &taken))
		return 2;
	std::shared_ptr<snapset_snapshot> snapshot(taken,
						   snapset_snapshot_close);

	return snapset_snapshot_search(snapshot.get(), &key, nullptr) ? 3 : 0;
}
