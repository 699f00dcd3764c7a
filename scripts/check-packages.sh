#!/usr/bin/env bash
# Packs a clone of the committed tree, and uses the packages from a folder outside it as a user would.
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone --quiet "file://$repo" clone

# A version of its own keeps earlier builds in the NuGet cache from standing in for these.
version=0.0.0-check$(date +%s)
for project in cli training core inference studies; do
  dotnet pack "clone/$project" -v quiet --nologo -p:PackageVersion="$version" -o packages
done
cp clone/docs/extending.md .
rm -rf clone

dotnet tool install PassML.Cli --version "$version" --add-source packages --tool-path cli
megabytes=$(du -s --block-size=MB cli | cut -dM -f1)
echo "passml is $megabytes MB installed"
[ "$megabytes" -lt 100 ] && [ -z "$(find cli -iname '*torch*')" ] || exit 1
cli/passml init
cli/passml plan scenario.json --effort 0.02 --out plan 2>/dev/null

dotnet tool install PassML.Training --version "$version" --add-source packages --tool-path training
training/passml-train train scenario.json --steps 50 --out model 2>/dev/null
cli/passml evaluate scenario.json --layout plan/layout.csv --model model/kdl.onnx

dotnet new console -o app --no-restore >/dev/null
sed -i "s|</PropertyGroup>|<RestoreAdditionalProjectSources>$work/packages</RestoreAdditionalProjectSources></PropertyGroup>|" app/app.csproj
dotnet add app package PassML.Studies --version "$version" --no-restore >/dev/null
cat >app/Program.cs <<'CS'
using PassML.Core;
using PassML.Inference;

Scenario scenario = Scenario.Load("scenario.json");
double rate = Evaluator.Evaluate(scenario, Layout.Even(scenario), new KdlPrecoder()).MeanSumRate;
Console.WriteLine($"A new project gets {rate:F2} bit/s/Hz from the pretrained model.");
return rate > 30 ? 0 : 1;
CS
dotnet run --project app

# The last sample of the page is the program, and the others are its types.
sample() { awk -v wanted="$1" '/^```csharp/ { block++; inside = 1; next } /^```/ { inside = 0 } inside && block == wanted' extending.md; }
{
  printf 'using %s;\n' PassML.Core PassML.Inference PassML.Studies System.Numerics MathNet.Numerics.LinearAlgebra
  echo 'string folder = "extended";'
  for block in 4 1 2 3; do sample "$block"; done
} >app/Program.cs
dotnet run --project app
[ -s extended/plan/report.html ] && echo "The samples of one's own methods build and run."
