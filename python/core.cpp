// The private module pixvem._core: the public C++ interface, with NumPy arrays and the GIL handled.

#include <algorithm>
#include <exception>
#include <memory>
#include <utility>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "base/error.hpp"
#include "pixvem/pixvem.hpp"
#include "study/json.hpp"
#include "study/property_study.hpp"

namespace nb = nanobind;

namespace pixvem {
namespace {

template <class T>
using InputArray = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

/// A flat array that owns the vector.
template <class T>
nb::object to_numpy(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  std::vector<T>& kept = *owned;
  const nb::capsule owner(
      owned.release(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, T>(kept.data(), {kept.size()}, owner));
}

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release released;
  return work();
}

/// Runs Python's signal handlers, so that Ctrl-C raises KeyboardInterrupt.
void check_signals() {
  const nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    throw nb::python_error();
  }
}

/// The callable takes x, y, z, nx, ny and nz, and returns one float64 a point. It is borrowed: a
/// reference from here would be hidden from the garbage collector, so the Python classes hold it.
PointFunction point_function(nb::handle callable) {
  return [callable](const PointSet& points, std::span<double> values) {
    const nb::gil_scoped_acquire gil;
    nb::list columns;
    for (const auto column : {points.x, points.y, points.z, points.nx, points.ny, points.nz}) {
      columns.append(column.empty() ? nb::none()
                                    : to_numpy(std::vector(column.begin(), column.end())));
    }
    const auto result = nb::cast<InputArray<double>>(callable(*columns));
    if (result.size() != values.size()) {
      throw nb::value_error("a function must return one value for each point");
    }
    std::copy_n(result.data(), values.size(), values.begin());
  };
}

/// Messages quote file names and users' text, which need not be UTF-8.
void translate_error(const std::exception_ptr& exception, void* /*payload*/) {
  try {
    std::rethrow_exception(exception);
  } catch (const Error& error) {
    const nb::object type =
        nb::module_::import_("pixvem._errors")
            .attr(error.cause() == Error::Cause::input ? "InputError" : "SolveError");
    PyErr_SetObject(type.ptr(), type.attr("from_library")(nb::bytes(error.what())).ptr());
  }
}

template <class... T>
void bind_set_pixels(nb::class_<Job>& job, const std::variant<std::vector<T>...>& /*types*/) {
  (job.def(
       "set_pixels",
       [](Job& self, const InputArray<T>& values, PixelGrid grid,
          std::vector<std::string> warnings) {
         self.image({std::move(grid), std::vector(values.data(), values.data() + values.size()),
                     std::move(warnings)});
       },
       nb::arg().noconvert(), nb::arg(), nb::arg()),
   ...);
}

Job interruptible(Job job) {
  return job.on_interrupt_check(check_signals);
}

void bind_job(nb::module_& module) {
  constexpr auto itself = nb::rv_policy::reference;
  nb::class_<Job> job(module, "Job");
  job.def_static("empty", [] { return interruptible(Job()); })
      .def_static(
          "from_file",
          [](const std::filesystem::path& file) { return interruptible(Job::from_file(file)); })
      .def("set_image_file", nb::overload_cast<const std::filesystem::path&>(&Job::image), itself)
      .def("option",
           [](Job& self, std::string_view name, const nb::bytes& value) {
             self.option(name, {value.c_str(), value.size()});
           })
      .def("set_directions",
           [](Job& self, const std::array<std::int64_t, 3>& shape,
              const InputArray<float>& vectors) {
             self.directions(shape, {vectors.data(), vectors.data() + vectors.size()});
           })
      .def("set", &Job::set, itself)
      .def("set_text", &Job::set_text, itself)
      .def("set_function",
           [](Job& self, std::string_view key, nb::handle callable, std::string name) {
             self.set_function(key, point_function(callable), std::move(name));
           })
      .def("dimension", &Job::dimension, WithoutGil())
      .def("read_image",
           [](const Job& self) {
             PixelArray image = without_gil([&] { return self.read_image(); });
             const nb::object values =
                 std::visit([](auto& vector) { return to_numpy(std::move(vector)); }, image.values);
             return nb::make_tuple(values, std::move(image.grid), image.warnings);
           })
      .def("solve", &Job::solve, WithoutGil())
      .def("tortuosity", &Job::tortuosity, WithoutGil())
      .def("conductivity", &Job::conductivity, WithoutGil())
      .def("permeability", &Job::permeability, WithoutGil())
      .def("electrode", &Job::electrode, WithoutGil())
      .def("morphology", &Job::morphology, WithoutGil())
      .def("info", &Job::info, WithoutGil())
      .def("stiffness", &Job::stiffness, WithoutGil())
      .def("compress", &Job::compress, WithoutGil());
  bind_set_pixels(job, PixelArray::Values());
}

/// Returns its JSON.
std::string study(const Job& image, std::string property,
                  const std::vector<std::pair<std::string, nb::bytes>>& flags,
                  std::string variation, int boxes, std::vector<std::string> report,
                  const std::optional<std::filesystem::path>& out) {
  PropertyStudy asked{image, std::move(property), {}, std::move(variation),
                      boxes, std::move(report)};
  for (const auto& [name, value] : flags) {
    asked.flags.push_back({name, {value.c_str(), value.size()}});
  }
  const nb::gil_scoped_release released;
  try {
    const PropertyStudyResult result = run_property_study(asked);
    if (out) {
      write_property_study(result, *out);
    }
    if (std::ranges::none_of(result.runs, &Trial::solved)) {
      throw_if_failed(result.runs);
    }
    return rows_json(result.runs, result.keys, result.statistics, result.seconds);
  } catch (const InputError& error) {
    throw Error(Error::Cause::input, error.what());
  } catch (const SolveError& error) {
    throw Error(Error::Cause::solve, error.what());
  }
}

void bind_results(nb::module_& module) {
  nb::class_<FieldSet>(module, "FieldSet")
      .def("names", &FieldSet::names)
      .def("components", &FieldSet::components)
      .def("grid", &FieldSet::grid)
      .def("on_grid",
           [](const FieldSet& self, std::string_view name) {
             return to_numpy(without_gil([&] { return self.on_grid(name); }));
           })
      .def("at", [](const FieldSet& self, std::string_view name, const InputArray<double>& points) {
        return to_numpy(without_gil([&] { return self.at(name, {points.data(), points.size()}); }));
      });
  nb::class_<Result>(module, "Result")
      .def("json", &Result::json)
      .def("summary", &Result::summary)
      .def("number", &Result::number)
      .def("cases", &Result::cases)
      .def("fields", &Result::fields, WithoutGil())
      .def("save_with", &Result::save_with, WithoutGil());
}

void bind(nb::module_& module) {
  // A notebook or a traceback may well keep a result until the interpreter ends.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate_error);
  module.def("version", version);
  nb::class_<PixelGrid>(module, "PixelGrid")
      .def(nb::init<>())
      .def_rw("shape", &PixelGrid::shape)
      .def_rw("pixel_size", &PixelGrid::pixel_size)
      .def_rw("origin", &PixelGrid::origin)
      .def_rw("direction", &PixelGrid::direction)
      .def_rw("unit", &PixelGrid::unit);
  bind_results(module);
  bind_job(module);
  module.def("study", study, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg().none());
}

}  // namespace
}  // namespace pixvem

NB_MODULE(_core, module) {
  pixvem::bind(module);
}
