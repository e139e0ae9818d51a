#include "hosts/runs/netcdf.hpp"

#include <H5public.h>
#include <fmt/core.h>
#include <netcdf.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "core/errors.hpp"
#include "hosts/files/grids/hdf5_lock.hpp"
#include "hosts/installation/version.hpp"

namespace geoplumb {
namespace {

// After a full disk, HDF5 crashes at exit as it tries once more to close the file.
const herr_t skips_clean_up = H5dont_atexit();

class Dataset {
 public:
  Dataset(const fs::path& path, std::string name) : name_(std::move(name)) {
    // An absolute path, so that the library never takes it for an address.
    check(nc_create(fs::absolute(path).lexically_normal().c_str(), NC_NETCDF4 | NC_CLOBBER, &id_));
  }
  ~Dataset() {
    if (id_ >= 0) nc_close(id_);
  }
  Dataset(const Dataset&) = delete;
  Dataset& operator=(const Dataset&) = delete;

  int id() const { return id_; }
  void close() { check(nc_close(std::exchange(id_, -1))); }
  void check(int status) const {
    if (status == NC_NOERR) return;
    throw RunError(
        fmt::format("{}: cannot be written: {}.\nThe draws are safe; `geoplumb summary` "
                    "makes this file again.",
                    name_, nc_strerror(status)));
  }

 private:
  std::string name_;
  int id_ = -1;
};

class Group {
 public:
  Group(const Dataset& file, const char* name, const std::vector<Variable>& variables)
      : file_(file) {
    file.check(nc_def_grp(file.id(), name, &id_));
    attribute(NC_GLOBAL, "inference_library", "geoplumb");
    attribute(NC_GLOBAL, "inference_library_version", version());
    for (const Variable& variable : variables) taken_.insert(variable.name);
  }

  int id() const { return id_; }
  void attribute(int variable, const char* name, const std::string& text) const {
    if (!text.empty()) file_.check(nc_put_att_text(id_, variable, name, text.size(), text.data()));
  }

  // Without a fill value, which would make readers turn integers into floats.
  int define(const Variable& variable, const Shape& leading = {}, nc_type type = NC_DOUBLE) {
    std::vector<int> dimensions;
    for (const Axis& axis : leading) dimensions.push_back(dimension(axis, dimensions));
    for (std::size_t k = 0; k < variable.shape.size(); ++k) {
      Axis axis = variable.shape[k];
      if (!is_name(axis.name)) axis.name = fmt::format("{}_dim_{}", variable.name, k);
      dimensions.push_back(dimension(axis, dimensions));
    }
    int id = 0;
    file_.check(nc_def_var(id_, variable.name.c_str(), type, static_cast<int>(dimensions.size()),
                           dimensions.data(), &id));
    file_.check(nc_def_var_fill(id_, id, NC_NOFILL, nullptr));
    attribute(id, "units", variable.unit);
    return id;
  }

 private:
  // Equal axes share a dimension, but not within one variable.
  int dimension(const Axis& axis, const std::vector<int>& used) {
    for (const auto& [known, id] : dimensions_) {
      if (known == axis && std::ranges::count(used, id) == 0) return id;
    }
    std::string name = axis.name;
    for (int suffix = 2; !taken_.insert(name).second; ++suffix) {
      name = fmt::format("{}_{}", axis.name, suffix);
    }
    int id = 0, variable = 0;
    file_.check(nc_def_dim(id_, name.c_str(), axis.length, &id));
    const nc_type type = !axis.labels.empty()        ? NC_STRING
                         : !axis.coordinates.empty() ? NC_DOUBLE
                                                     : NC_INT64;
    file_.check(nc_def_var(id_, name.c_str(), type, 1, &id, &variable));
    attribute(variable, "units", axis.unit);
    if (type == NC_STRING) {
      std::vector<const char*> labels;
      for (const std::string& label : axis.labels) labels.push_back(label.c_str());
      file_.check(nc_put_var_string(id_, variable, labels.data()));
    } else {
      std::vector<double> positions = axis.coordinates;
      positions.resize(axis.length);
      if (type == NC_INT64) std::iota(positions.begin(), positions.end(), 0.0);
      file_.check(nc_put_var_double(id_, variable, positions.data()));
    }
    return dimensions_.emplace_back(axis, id).second;
  }

  const Dataset& file_;
  int id_ = 0;
  std::set<std::string> taken_;
  std::vector<std::pair<Axis, int>> dimensions_;
};

// Copies the numbers from `column` on, of every record, into a variable.
void copy_draws(const Dataset& file, const Group& group, int id, const Shape& shape,
                const DrawReader& reader, Index column) {
  std::vector<std::size_t> start(2 + shape.size()), count{1, 0};
  for (const Axis& axis : shape) count.push_back(axis.length);
  for (Index chain = 0; chain < reader.layout().chains; ++chain) {
    for (Index draw = 0; draw < reader.draws(); draw += reader.draws_at_a_time()) {
      const Index length = std::min(reader.draws_at_a_time(), reader.draws() - draw);
      start[0] = chain;
      start[1] = draw;
      count[1] = length;
      const Numbers numbers = reader.rows(chain, draw, length, column, size_of(shape));
      file.check(nc_put_vara_double(group.id(), id, start.data(), count.data(), numbers.data()));
    }
  }
}

void write_constants(const Dataset& file, const char* name, const std::vector<Variable>& variables,
                     const RunFolder& folder) {
  if (variables.empty()) return;
  Group group(file, name, variables);
  for (const Variable& variable : variables) {
    const Numbers numbers = folder.read_constant(variable.name, variable.shape);
    file.check(nc_put_var_double(group.id(), group.define(variable), numbers.data()));
  }
}

}  // namespace

void write_posterior(const RunFolder& folder, const DrawReader& reader) {
  const std::scoped_lock lock(hdf5_lock());
  const Layout& layout = reader.layout();
  const Shape leading{{"chain", layout.chains}, {"draw", reader.draws()}};
  Replacement replacement(folder.posterior());
  Dataset file(replacement.path(), folder.posterior().string());

  Group posterior(file, "posterior", layout.variables);
  Index column = std::ssize(layout.statistics);
  for (const Variable& variable : layout.variables) {
    copy_draws(file, posterior, posterior.define(variable, leading), variable.shape, reader,
               column);
    column += size_of(variable.shape);
  }

  Group statistics(file, "sample_stats", {});
  column = 0;
  for (const Field& field : layout.statistics) {
    const bool is_flag = field.type == Field::Type::flag;
    const nc_type type = is_flag                              ? NC_BYTE
                         : field.type == Field::Type::integer ? NC_INT64
                                                              : NC_DOUBLE;
    const int id = statistics.define({field.name, "", {}}, leading, type);
    if (is_flag) statistics.attribute(id, "dtype", "bool");
    copy_draws(file, statistics, id, {}, reader, column++);
  }

  write_constants(file, "observed_data", layout.observed, folder);
  write_constants(file, "constant_data", layout.truths, folder);
  file.close();
  replacement.commit();
}

}  // namespace geoplumb
