#include "hosts/python/binding/session.hpp"

#include "core/document/json.hpp"
#include "hosts/files/overrides.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb::python {

Plugins::Plugins(const std::string& prefix, const PluginSettings& settings,
                 const std::vector<nb::object>& adapters)
    : catalog(find_plugins({prefix}, settings)) {
  for (const nb::object& adapter : adapters) {
    const FunctionPlugin& plugin = functions.emplace_back(adapter);
    catalog.add(plugin.manifest(), plugin.abi());
  }
}

Node read_document(const std::string& source, bool is_path) {
  return is_path ? read_json_file(source) : parse_json(source, {});
}

void bind_session(nb::module_& module) {
  using Texts = std::vector<std::string>;
  nb::class_<Plugins>(module, "Plugins")
      .def("__init__",
           [](Plugins* self, const std::string& prefix, const Texts& paths, const Texts& options,
              const std::vector<nb::object>& adapters) {
             new (self) Plugins(prefix, {paths, options}, adapters);
           })
      .def("input_types", [](const Plugins& self, const std::string& name) {
        std::map<std::string, Texts> types;
        for (const Field& field :
             self.catalog.find(name, Manifest::Kind::forward).manifest.inputs) {
          types[field.name].emplace_back(name_of(field.type));
          for (const Field::Type type : field.other_types)
            types[field.name].emplace_back(name_of(type));
        }
        return types;
      });

  nb::class_<Study>(module, "Study")
      .def(
          "__init__",
          [](Study* self, Plugins& plugins, const std::string& source, bool is_path,
             const Texts& overrides, const std::map<std::string, nb::bytes>& files) {
            HeldFiles held;
            for (const auto& [name, bytes] : files) held[name] = {bytes.c_str(), bytes.size()};
            const Unlocked unlocked;
            Node pipeline = read_document(source, is_path);
            if (!pipeline.is_object()) pipeline.refuse_type("a pipeline, which is an object {...}");
            for (const std::string& assignment : overrides) apply_override(pipeline, assignment);
            new (self) Study(std::move(pipeline), plugins.catalog, held);
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("warnings", [](const Study& self) { return self.problem.warnings; });
}

}  // namespace geoplumb::python
