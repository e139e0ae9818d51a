// A pipeline with its data read and its problem built: where every command starts.
#pragma once

#include "core/pipeline/builder.hpp"
#include "hosts/files/data.hpp"

namespace geoplumb {

struct Study {
  // The catalog must outlive the study.
  Study(Node written, Catalog& catalog, const HeldFiles& held = {});

  Node pipeline;  // with every default filled in
  std::vector<DataFile> files;
  Problem problem;
  Node event_frames;  // as `describe_event_frames` gives them
};

}  // namespace geoplumb
