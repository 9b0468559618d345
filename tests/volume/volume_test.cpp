#include <cmath>
#include <memory>
#include <numbers>
#include <random>

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "base/vectorised.hpp"
#include "image/components.hpp"
#include "volume/field/analysis.hpp"
#include "volume/geometry/exact_solid.hpp"
#include "volume/geometry/margins.hpp"
#include "volume/geometry/scan_solid.hpp"
#include "volume/hho/conductor_batch.hpp"
#include "volume/hho/solve.hpp"

namespace pixvem::volume {
namespace {

/// Void and some materials at random, on a lattice of random shape, meshed with blocks that are
/// split at random.
struct RandomVolume {
  RandomVolume(unsigned seed, bool smooth, unsigned materials = 2) {
    std::mt19937 random(seed);
    const auto up_to = [&](int most) { return 1 + static_cast<int>(random() % most); };
    lattice.voxels = {1 + up_to(6), 1 + up_to(6), 1 + up_to(6)};
    lattice.voxel_size = {1, 0.7, 1.2};
    lattice.split.setConstant(smooth ? smooth_split : 1);
    labels.shape = {lattice.voxels.x(), lattice.voxels.y(), lattice.voxels.z()};
    for (int i = 0; i < count(lattice.voxels); ++i) {
      labels.labels.push_back(i == 0 ? 1 : random() % (materials + 1));
    }
    const auto stack = std::make_shared<const Stack>(Stack{0, nullptr, labels});
    BlockGrid blocks(lattice, Index::Constant(up_to(4)));
    for (int round = up_to(3); round > 1; --round) {
      std::vector<Index> pieces;
      pieces.reserve(blocks.count());
      for (int block = 0; block < blocks.count(); ++block) {
        pieces.emplace_back(blocks.cells(block).shape.min(Index(up_to(2), up_to(2), up_to(2))));
      }
      blocks = blocks.refined(lattice, pieces, 1);
    }
    mesh = std::make_shared<const Mesh>(
        scan_solid(
            lattice, stack,
            smooth ? label_margins(*stack, lattice, Interpolant::cubic) : std::vector<float>()),
        std::move(blocks));
  }

  Lattice lattice;
  LabelImage labels;
  std::shared_ptr<const Mesh> mesh;
};

TEST(VolumeMesh, PartsAreTheComponentsOfTheVoxels) {
  EXPECT_TRUE(rc::check([](unsigned seed) {
    RandomVolume volume(seed, false);
    double voxels = 0;
    for (Label& label : volume.labels.labels) {
      voxels += label = label != void_label;
    }
    RC_ASSERT(volume.mesh->parts().size() ==
              ConnectedComponents(volume.labels).components().size());
    const double measure =
        volume.mesh->sum_over_parts([](const Part& part) { return part.measure; });
    RC_ASSERT(std::abs(measure - voxels * volume.lattice.voxel_size.prod()) < 1e-10);
  }));
}

TEST(VolumeMesh, BothSidesOfASmoothFaceAgreeOnItsArea) {
  int openings = 0;
  for (unsigned seed = 0; seed < 10; ++seed) {
    const RandomVolume volume(seed, true);
    const Mesh& mesh = *volume.mesh;
    Vector net = Vector::Zero(std::ssize(mesh.faces()));
    for (int block = 0; block < mesh.blocks().count(); ++block) {
      for (const Opening& opening : mesh.cut(block, {}).openings) {
        ++openings;
        EXPECT_GT(total_measure(opening.pieces), 0);
        net[mesh.face(block, opening.face)] +=
            (opening.side % 2 - 0.5) * total_measure(opening.pieces);
      }
    }
    EXPECT_TRUE(net.isZero(1e-12)) << seed;
  }
  EXPECT_GT(openings, 100);
}

TEST(VolumeMesh, CutCellsGiveTheVolumeAndAreaOfABall) {
  const Lattice lattice{{11, 12, 13}, {1, 1, 1}, {-1.1, -1.2, -1.15}, {0.2, 0.2, 0.18}};
  const auto ball = [](const Vec& x) { return x.square().sum() - 1; };
  const Mesh mesh(exact_solid(lattice, {{ball}}), BlockGrid(lattice, Index::Constant(4)));
  double volume = 0;
  double area = 0;
  for (int block = 0; block < mesh.blocks().count(); ++block) {
    const CutBlock cut = mesh.cut(block, {4, nullptr, true});
    for (const Element& element : cut.elements) {
      volume += total_measure(element.volume);
    }
    for (const Wall& wall : cut.walls) {
      area += total_measure(wall.pieces);
    }
  }
  EXPECT_NEAR(volume / (4 * std::numbers::pi / 3), 1, 1e-4);
  EXPECT_NEAR(area / (4 * std::numbers::pi), 1, 5e-3);
}

/// The rows and columns of a batch's matrix, in the order of a LocalSystem's.
std::vector<int> places_in_batch(const LocalSystem& system,
                                 std::span<const LocalSystem::Face> faces) {
  std::vector<int> places;
  for (const LocalSystem::Face& own : system.faces()) {
    const auto slot = std::ranges::find(faces, own.face, &LocalSystem::Face::face) - faces.begin();
    for (int i = 0; i < 3; ++i) {
      places.push_back(3 * static_cast<int>(slot) + i);
    }
  }
  for (int i = 0; i < 4; ++i) {
    places.push_back(3 * static_cast<int>(faces.size()) + i);
  }
  return places;
}

TEST(VolumeSolve, BatchesOfAnyWidthAgreeWithSingleClusters) {
  const Material material{isotropic_diffusion(3), 0, {0}};
  const Model model{{{material}, {}, {}}, {}, {Matrix::Zero(1, 3)}};
  const Space space;
  int compared = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    limit_vector_width(2 << seed % 3);
    const RandomVolume volume(seed, false, 1);
    const Mesh& mesh = *volume.mesh;
    const auto compare = [&](const ConductorBatch::Member& member,
                             std::span<const LocalSystem::Face> faces, const Strided& matrix) {
      const LocalSystem alone(mesh.solid(), model, space, mesh.cut(member.block, {}),
                              member.cluster, {}, LocalSystem::Purpose::assembly);
      const std::vector<int> places = places_in_batch(alone, faces);
      EXPECT_LT((Matrix(matrix.map())(places, places) - alone.matrix()).norm(), 1e-10) << seed;
      ++compared;
    };
    ConductorBatch batch(mesh.solid(), model);
    const auto condense = [&] {
      for (const auto [block, cluster] : batch.condense(compare)) {
        const LocalSystem alone(mesh.solid(), model, space, mesh.cut(block, {}), cluster, {},
                                LocalSystem::Purpose::assembly);
        EXPECT_TRUE(alone.faces().empty()) << "only an island is singular; seed " << seed;
      }
    };
    for (int block = 0; block < mesh.blocks().count(); ++block) {
      for (int cluster = 0; cluster < mesh.cluster_count(block); ++cluster) {
        if (batch.take({block, cluster}, mesh.cut(block, {}), space) && batch.is_full()) {
          condense();
        }
      }
    }
    condense();
  }
  limit_vector_width(8);
  EXPECT_GT(compared, 500);
}

TEST(VolumeSolve, AQuadraticIsExactOnRandomVoxels) {
  const auto formula = [](auto f) {
    return Field(
        [f](const Points& x, const Points& n) -> Vector { return f(x.array(), n.array()); }, "");
  };
  const Field u =
      formula([](auto x, auto /*n*/) { return (x.col(0).square() + x.col(1) * x.col(2)).eval(); });
  const Field flux = formula([](auto x, auto n) {
    return (2 * x.col(0) * n.col(0) + x.col(2) * n.col(1) + x.col(1) * n.col(2)).eval();
  });
  const Material material{isotropic_diffusion(1), 0, {-2}};
  Model model{{{material, material}, {{{{true, u, 0}}}, {{{false, flux, 0}}}}, {}},
              {},
              {Matrix::Zero(1, 3)}};
  model.tagger.asked.set();
  model.tagger.entry = [](const WallSpot& spot) { return spot.normal.z() > 0.5 ? 0 : 1; };
  for (unsigned seed = 0; seed < 10; ++seed) {
    const auto body = std::make_shared<const Body>(RandomVolume(seed, false).mesh);
    const Solved solved =
        solve_vem(body, model, [](double) { return Space(); }, {SolverKind::direct});
    const Analysis analysis = analyse(solved.solution(0), model.equation, ExactSolution{{u}, {}});
    EXPECT_LT(analysis.errors->h1, 1e-9) << seed;
    EXPECT_NEAR(solved.boundary_flux[0].sum() / analysis.totals.measure(), 2, 1e-9) << seed;
  }
}

}  // namespace
}  // namespace pixvem::volume
