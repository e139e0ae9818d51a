// report.html: a run's verdict and pictures, in one file that works offline.
#pragma once

#include "core/plugins/catalog.hpp"
#include "hosts/runs/results.hpp"

namespace geoplumb {

// `reader` and `results` are of the same draws. Without a graph, as when a plugin is missing, there
// are no priors, predictions or geometry; `notes` then say why. Returns those, with any of its own.
std::vector<std::string> write_report(const RunFolder& folder, const DrawReader& reader,
                                      const Results& results, const Graph* graph,
                                      std::vector<std::string> notes = {});

// From the folder alone, also while its run is going.
std::vector<std::string> remake_report(const RunFolder& folder, const DrawReader& reader,
                                       Catalog& catalog, Threads& threads);

// A page of the reader's variables alone.
void write_picture(const fs::path& file, const std::string& title, const DrawReader& reader,
                   const Summary& summary);

}  // namespace geoplumb
