#include "hosts/inspection/library.hpp"

#include <fmt/core.h>
#include <link.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/core/demangle.hpp>
#include <cstring>

#include "core/document/spelling.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/inspection/candidates.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {
namespace {

std::vector<std::string> traits_of(Manifest::Kind kind) {
  if (kind == Manifest::Kind::forward) return {"not_differentiable", "filter"};
  if (kind == Manifest::Kind::prior) {
    return {"separable",
            "elementwise",
            "constant",
            "improper",
            "needs_bounds",
            "affine",
            "mode_in_normal_variables"};
  }
  return {"reflects", "gradient_free", "tempers", "optimiser", "approximation"};
}

void require_right_kind(const Plugin& plugin) {
  const auto has_table = [&](Manifest::Kind kind) {
    return plugin.find_table(fmt::format("{}/1", name_of(kind)).c_str(), 0) != nullptr;
  };
  if (has_table(plugin.manifest.kind)) return;
  for (const auto kind :
       {Manifest::Kind::forward, Manifest::Kind::prior, Manifest::Kind::sampler}) {
    if (!has_table(kind)) continue;
    fail(fmt::format(
        "the manifest says \"{}\", but the library is of the kind \"{}\".\nCorrect \"kind\".",
        name_of(plugin.manifest.kind), name_of(kind)));
  }
}

template <class Record>
Record record_at(const std::string& bytes, std::size_t offset) {
  if (offset > bytes.size() || bytes.size() - offset < sizeof(Record)) {
    conclude(skipped("the library's list of sections is damaged."));
  }
  Record record;
  std::memcpy(&record, bytes.data() + offset, sizeof record);
  return record;
}

struct DynamicSymbol {
  std::string name;
  bool is_imported, is_strong;
};

std::vector<DynamicSymbol> read_symbols(const Plugin& plugin) {
  using Section = ElfW(Shdr);
  using Symbol = ElfW(Sym);
  const std::string bytes = read_file(library_of(plugin));
  const auto header = record_at<ElfW(Ehdr)>(bytes, 0);
  const auto section = [&](std::size_t k) {
    return record_at<Section>(bytes, header.e_shoff + k * sizeof(Section));
  };
  std::vector<DynamicSymbol> symbols;
  for (std::size_t k = 0; k < header.e_shnum; ++k) {
    const Section table = section(k);
    if (table.sh_type != SHT_DYNSYM) continue;
    for (std::size_t at = 0; at < table.sh_size; at += sizeof(Symbol)) {
      const auto symbol = record_at<Symbol>(bytes, table.sh_offset + at);
      const int binding = ELF64_ST_BIND(symbol.st_info);
      // The names of symbol versions are absolute.
      if (symbol.st_shndx == SHN_ABS || binding == STB_LOCAL) continue;
      symbols.push_back({&bytes.at(section(table.sh_link).sh_offset + symbol.st_name),
                         symbol.st_shndx == SHN_UNDEF, binding == STB_GLOBAL});
    }
  }
  return symbols;
}

// What a toolchain exports unasked, under names that can mean nothing else: the linker's marks, the
// C++ library's templates, and the contents of Fortran modules.
bool comes_from_toolchain(const std::string& name, bool is_strong) {
  for (const char* mark : {"_init", "_fini", "_edata", "_end", "__bss_start", "__bss_start__",
                           "__bss_end__", "_bss_end__", "__end__"}) {
    if (name == mark) return true;
  }
  if (name.starts_with("__") && name.find("_MOD_") != std::string::npos) return true;
  const std::string plain = boost::core::demangle(name.c_str());
  return !is_strong && (plain.find("std::") != std::string::npos ||
                        plain.find("__gnu_cxx::") != std::string::npos);
}

}  // namespace

const gp_plugin* load_checked(Plugin plugin) {
  {
    const CallMark mark("the loading of the library");
    plugin.abi = open_library(plugin);
  }
  const CallMark mark("find_table");
  require_right_kind(plugin);
  check_tables(plugin);
  if (plugin.abi->find_table(plugin.abi, "no_such_table/1")) {
    fail(
        "find_table gives a table for an id that does not exist.\nReturn NULL for any id that it "
        "does not know.");
  }
  return plugin.abi;
}

Finding check_manifest(const Plugin& plugin) {
  const Manifest& manifest = plugin.manifest;
  if (std::error_code error; !fs::exists(library_of(plugin), error)) {
    fail(
        fmt::format("there is no library \"{}\" beside the manifest, nor in build/{}.\nBuild the "
                    "plugin, or correct \"library\".",
                    manifest.library, manifest.name));
  }
  load_checked(plugin);
  const std::vector<std::string> known = traits_of(manifest.kind);
  for (const std::string& trait : manifest.traits) {
    if (std::ranges::count(known, trait) > 0) continue;
    fail(fmt::format("\"{}\" is no trait of a {} plugin.\n{}", trait, name_of(manifest.kind),
                     suggest(trait, known, "traits")));
  }
  if (manifest.has_trait("optimiser") && !find_field(manifest.outputs, "objective")) {
    fail("an optimiser reports the height of its mode.\nAdd the output \"objective\".");
  }
  return passed("the library loads, and has this name, kind and ABI version");
}

Finding check_symbols(const Plugin& plugin) {
  std::vector<std::string> extra;
  bool has_entry = false;
  int tolerated = 0;
  for (const DynamicSymbol& symbol : read_symbols(plugin)) {
    if (symbol.is_imported) continue;
    if (symbol.name == GP_PLUGIN_SYMBOL) {
      has_entry = true;
    } else if (comes_from_toolchain(symbol.name, symbol.is_strong)) {
      ++tolerated;
    } else {
      extra.push_back(boost::core::demangle(symbol.name.c_str()));
    }
  }
  if (!has_entry) return skipped("the library has no list of sections to find its symbols in.");
  if (extra.empty()) {
    return passed(
        fmt::format("it exports only {}{}", GP_PLUGIN_SYMBOL,
                    tolerated > 0 ? fmt::format(", and {} of its toolchain's", tolerated) : ""));
  }
  std::ranges::sort(extra);
  const std::size_t count = extra.size();
  extra.resize(std::min<std::size_t>(count, 4));
  fail(fmt::format(
      "it also exports {}{}. A symbol of the same name in the host would be used in its place.\n"
      "Build with geoplumb_add_plugin(), or link with -Wl,--version-script=FILE, where FILE holds "
      "{{ global: geoplumb_plugin; local: *; }};",
      boost::join(extra, ", "),
      count > extra.size() ? fmt::format(" and {} more", count - extra.size()) : ""));
}

bool uses_locks(const Plugin& plugin) {
  return std::ranges::any_of(read_symbols(plugin), [](const DynamicSymbol& symbol) {
    return symbol.name == "pthread_mutex_lock" || symbol.name == "pthread_rwlock_wrlock" ||
           symbol.name == "mtx_lock" || symbol.name.starts_with("GOMP_critical");
  });
}

std::string static_data(const Plugin& plugin) {
  struct Search {
    fs::path file;
    std::string bytes;
  } search{library_of(plugin), ""};
  const auto visit = [](dl_phdr_info* object, std::size_t /*size*/, void* context) {
    Search& own = *static_cast<Search*>(context);
    if (std::error_code error; !fs::equivalent(object->dlpi_name, own.file, error)) return 0;
    for (int k = 0; k < object->dlpi_phnum; ++k) {
      const auto& segment = object->dlpi_phdr[k];
      if (segment.p_type != PT_LOAD || (segment.p_flags & PF_W) == 0) continue;
      // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers.
      const auto* start = reinterpret_cast<const char*>(object->dlpi_addr + segment.p_vaddr);
      own.bytes.append(start, segment.p_memsz);
    }
    return 1;
  };
  dl_iterate_phdr(visit, &search);
  return search.bytes;
}

}  // namespace geoplumb::inspection
