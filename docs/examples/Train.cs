// Trains KDL on a dataset in ML.NET. It needs the package PassML.Trainers.
using Microsoft.ML;
using PassML.Inference;
using PassML.Trainers;

MLContext ml = new(seed: 1);
IDataView data = ml.Data.LoadChannels("drops.npz");
var split = ml.Data.TrainTestSplit(data, 0.1, samplingKeyColumnName: "Drop");
ITransformer model = ml.Pass().Trainers.Kdl(new() { Steps = 2000 }).Fit(split.TrainSet);
Console.WriteLine(ml.Pass().Evaluate(model.Transform(split.TestSet)).MeanSumRate);
ml.Model.Save(model, data.Schema, "model.zip");
