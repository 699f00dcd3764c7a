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
for project in cli training core inference studies trainers; do
  dotnet pack "clone/$project" -v quiet --nologo -p:PackageVersion="$version" -o packages
done
cp clone/docs/extending.md clone/docs/examples/* clone/datasets/scenarios/hall-k4.json .
rm -rf clone

dotnet tool install PassML.Cli --version "$version" --add-source packages --tool-path cli
kilobytes=$(du -s --block-size=kB cli | cut -dk -f1)
echo "passml is $kilobytes kB installed"
[ -z "$(find cli -iname '*torch*')" ]
cli/passml init
cli/passml plan scenario.json --effort 0.02 --out plan 2>/dev/null

dotnet tool install PassML.Training --version "$version" --add-source packages --tool-path training
training/passml-train train scenario.json --steps 50 --out model 2>/dev/null
cli/passml evaluate scenario.json --layout plan/layout.csv --model model/kdl.onnx

# A console project in a folder, with packages given as NAME@VERSION.
project() {
  dotnet new console -o "$1" --no-restore >/dev/null
  local source="<RestoreAdditionalProjectSources>$work/packages</RestoreAdditionalProjectSources>"
  sed -i "s|</PropertyGroup>|$source</PropertyGroup>|" "$1/$1.csproj"
  for package in "${@:2}"; do
    dotnet add "$1" package "${package%@*}" --version "${package#*@}" --no-restore >/dev/null
  done
}

training/passml-train dataset hall-k4.json --drops 20000 --out drops.npz 2>/dev/null
project trainer "PassML.Trainers@$version"
cp Train.cs trainer/Program.cs
dotnet run --project trainer
cli/passml evaluate hall-k4.json --model model.zip

project loader "PassML.Inference@$version"
cat >loader/Program.cs <<'CS'
using Microsoft.ML;
using PassML.Inference;

MLContext ml = new();
ITransformer model = ml.Model.Load("model.zip", out _);
double rate = ml.Pass().Evaluate(model.Transform(ml.Data.LoadChannels("drops.npz"))).MeanSumRate;
Console.WriteLine($"Without the trainers, the saved model gives {rate:F2} bit/s/Hz.");
return rate > 33 ? 0 : 1;
CS
dotnet run --project loader

standalone=(training/passml-train export --standalone --precision single --users 4 --waveguides 4)
"${standalone[@]}" --out kdl-4x4.onnx
"${standalone[@]}" --network placer --scenario hall-k4.json --out placer-4x4.onnx
wc -c kdl-4x4.onnx placer-4x4.onnx
project stock Microsoft.ML.OnnxTransformer@6.0.0 Microsoft.ML.OnnxRuntime@1.32.0
cp StockMLNet.cs stock/Program.cs
dotnet run -c Release --project stock

project app "PassML.Studies@$version"
cat >app/Program.cs <<'CS'
using PassML.Core;
using PassML.Inference;

Scenario scenario = Scenario.Load("scenario.json");
double rate = Evaluator.Evaluate(scenario, Layout.Even(scenario), new KdlPrecoder()).MeanSumRate;
Console.WriteLine($"A new project gets {rate:F2} bit/s/Hz from the pretrained model.");
return rate > 30 ? 0 : 1;
CS
dotnet run --project app

# Samples 4 and 7 of the page are the program, and the others are its types.
sample() {
  awk -v wanted="$1" \
    '/^```csharp/ { block++; inside = 1; next } /^```/ { inside = 0 } inside && block == wanted' extending.md
}
{
  printf 'using %s;\n' PassML.Core PassML.Inference PassML.Studies System.Numerics MathNet.Numerics.LinearAlgebra
  echo 'string folder = "extended";'
  for block in 4 7 1 2 3 5 6; do sample "$block"; done
} >app/Program.cs
dotnet run --project app
[ -s extended/plan/report.html ]
[ -s extended/link-sweep/results.csv ]
echo "The samples of one's own methods build and run."

# Packed here, published for elsewhere: the build names what is missing, and works once that is added.
for case in trainer:win-x64 loader:osx-x64; do
  app=${case%:*} rid=${case#*:}
  advice=$(dotnet publish "$app" -r "$rid" 2>&1 | grep -o -m1 '<PackageReference [^>]*/>' || true)
  sed -i "s|</Project>|<ItemGroup>${advice:?}</ItemGroup></Project>|" "$app/$app.csproj"
  dotnet publish "$app" -r "$rid" -v quiet -o "$rid"
  ls "$rid"/*onnxruntime.d*
done
ls win-x64/c10.dll

# That project now has ONNX Runtime 1.20, in which every kind of exported file must load as it is.
dotnet run --project loader
training/passml-train export --out kdl.onnx
training/passml-train export --network placer --out placer.onnx
training/passml-train export --network predictor --out predictor.onnx
training/passml-train export --network predictor --standalone --scenario "$repo/datasets/scenarios/hall-radio.json" \
  --out radio.onnx
cat >loader/Program.cs <<'CS'
using Microsoft.ML.OnnxRuntime;

foreach (string path in Directory.GetFiles(".", "*.onnx"))
{
    using InferenceSession session = new(path);
    Console.WriteLine($"ONNX Runtime {OrtEnv.Instance().GetVersionString()} loads {path}.");
}
CS
dotnet run --project loader

# Last, so that a tool that has grown hides no other fault.
[ "$kilobytes" -lt 100000 ] || { echo "passml is $kilobytes kB installed, which is over 100 MB" >&2; exit 1; }
