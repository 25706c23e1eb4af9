#pragma once

namespace somnmf::cli {

inline constexpr const char* kAbout =
    "Nonnegative matrix factorization: V (M x N) is approximated by W (M x R) times H (R x N).\n";

inline constexpr const char* kProgramExamples = R"(Examples:
  somnmf fit counts.tsv --rank 4 --loss kl --out fit
  somnmf transform new.tsv --w fit/W.csv --loss kl --out codes
  somnmf assign counts.tsv --w cosmic.tsv --keep SBS1,SBS5 --out activities
  somnmf rank counts.tsv --ranks 2:20 --loss kl --out ranks
  somnmf consensus counts.tsv --ranks 2:10 --loss kl --resample --out signatures

'somnmf COMMAND --help' lists the flags. The exit status is 0 for a fit, also at a limit or after
Ctrl-C; 2 for bad input or flags; and 1 if memory or disk space ran out.)";

inline constexpr const char* kFitExamples = R"(Examples:
  somnmf fit counts.tsv --rank 4 --loss kl --restarts 10 --normalize --order --out fit
  somnmf fit cells.h5ad --rank 10 --loss kl --batch donor --out programs
  somnmf fit faces.npy --rank 49 --image-shape 19x19 --out parts
  somnmf fit ratings.mtx --rank 10 --only-stored --l2-w 5 --l2-h 5 --out tastes
  somnmf fit counts.tsv --rank 5 --w0 known.csv --fix-w 1:2 --out fit
  somnmf fit scene.hdr --rank 4 --unmix --out materials
  somnmf fit huge.npy --rank 20 --memory 2G --online 1024 --out fit
  somnmf fit huge.npy --rank 20 --memory 2G --checkpoint huge.checkpoint --out fit)";

inline constexpr const char* kTransformExamples = R"(Example:
  somnmf transform new.tsv --w fit/W.csv --loss kl --out codes)";

inline constexpr const char* kAssignExamples = R"(Examples:
  somnmf assign counts.tsv --w cosmic.tsv --keep SBS1,SBS5 --out activities
  somnmf assign spectra.csv --w library.csv --bootstraps 200 --out amounts

Without --loss, counts get KL and all other data Frobenius.)";

inline constexpr const char* kRankExamples = R"(Example:
  somnmf rank counts.tsv --ranks 2:20 --loss kl --out ranks)";

inline constexpr const char* kConsensusExamples = R"(Examples:
  somnmf consensus counts.tsv --ranks 2:10 --runs 30 --resample --loss kl --out signatures
  somnmf consensus counts.tsv --ranks 5 --loss kl --reference cosmic.tsv --out signatures)";

inline constexpr const char* kCompareExamples = R"(Examples:
  somnmf compare faces.npy --rank 49 --solvers msom,hals,nenmf,apgd --out race
  somnmf compare counts.tsv --w fit/W.csv --loss kl --solvers msom,ccd,mu --out race)";

inline constexpr const char* kMpiExamples = R"(Examples:
  mpirun -n 8 somnmf-mpi fit cells.mtx --rank 30 --loss kl --checkpoint cells.checkpoint --out fit
  mpirun -n 8 somnmf-mpi consensus cells.mtx --ranks 5:15 --runs 64 --loss kl --out programs)";

}  // namespace somnmf::cli
