#include <cmath>
#include <utility>

#include "model/fields.hpp"

namespace pixvem {
namespace {

double factor_of_output(std::size_t output, double factor) {
  return output == solid_output::energy_density ? factor * factor
         : output == solid_output::von_mises    ? std::abs(factor)
                                                : factor;
}

template <class T>
void multiply_all(std::vector<T>& values, double factor) {
  for (T& value : values) {
    value = static_cast<T>(factor * value);
  }
}

class ScaledSamples final : public GridSamples {
 public:
  ScaledSamples(std::unique_ptr<const GridSamples> plain, double factor)
      : plain_(std::move(plain)), factor_(factor) {}

  std::int64_t first_page() const override { return plain_->first_page(); }
  std::span<const Label> labels() const override { return plain_->labels(); }
  std::span<const float> fractions() const override { return plain_->fractions(); }

  void visit(const Sink& sink) const override {
    plain_->visit([&](std::span<const std::int64_t> pixels, Outputs outputs) {
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        outputs[i].values *= factor_of_output(i, factor_);
      }
      sink(pixels, outputs);
    });
  }

  std::vector<Slice> slices() const override {
    std::vector<Slice> all = plain_->slices();
    for (Slice& slice : all) {
      for (std::vector<float>& magnitudes : slice.magnitudes) {
        multiply_all(magnitudes, std::abs(factor_));
      }
    }
    return all;
  }

 private:
  std::unique_ptr<const GridSamples> plain_;
  double factor_;
};

class ScaledFields final : public Fields {
 public:
  ScaledFields(std::shared_ptr<const Fields> plain, double factor)
      : plain_(std::move(plain)), factor_(factor) {}

  bool is_whole() const override { return plain_->is_whole(); }
  Outputs layout() const override { return plain_->layout(); }
  ImageGrid grid() const override { return plain_->grid(); }

  std::unique_ptr<const GridSamples> on_grid(Detail detail) const override {
    return std::make_unique<ScaledSamples>(plain_->on_grid(detail), factor_);
  }

  std::optional<CellSamples> on_cells() const override {
    std::optional<CellSamples> cells = plain_->on_cells();
    if (cells) {
      multiply_all(cells->solution, factor_);
      for (std::size_t i = 0; i < cells->derived.size(); ++i) {
        multiply_all(cells->derived[i], factor_of_output(i + 1, factor_));
      }
    }
    return cells;
  }

  Matrix at(std::size_t output, const Points& points) const override {
    return factor_of_output(output, factor_) * plain_->at(output, points);
  }

 private:
  std::shared_ptr<const Fields> plain_;
  double factor_;
};

}  // namespace

FieldSource scaled_fields(FieldSource source, double factor) {
  return [source = std::move(source), factor] {
    return std::make_shared<const ScaledFields>(source(), factor);
  };
}

}  // namespace pixvem
