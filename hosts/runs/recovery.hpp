// Where a run can go on from, after whatever ended it.
#pragma once

#include "hosts/runs/checkpoint.hpp"
#include "hosts/runs/folder.hpp"

namespace geoplumb {

// The latest checkpoint that is whole and counts no draw that the files lack. Nothing if the run
// had not begun. Refuses, having changed nothing, if it has draws but no such checkpoint.
std::optional<Checkpoint> recover_checkpoint(const RunFolder& folder,
                                             std::vector<std::string>& warnings);

// With `keeps_last`, the checkpoint that it replaces stays as the one to fall back on.
void store_checkpoint(const RunFolder& folder, const Checkpoint& checkpoint, bool keeps_last);

// Removes the half-written files of processes that were killed.
void remove_abandoned_drafts(const RunFolder& folder);

}  // namespace geoplumb
