using System.Text.Json.Nodes;

namespace PassML.Core;

/// <summary>Places, ranges, keep-outs and obstacles, as a scenario file has them.</summary>
internal static class Shapes
{
    private enum Shape
    {
        Box,
        Cylinder,
    }

    public static KeepOut ReadKeepOut(JsonTree json) =>
        json.IsObject
            ? new(json.AllowKeysOf("keepOut").Need("x").AsRange(), json["waveguides"]?.List(n => n.Integer))
            : new(json.AsRange());

    public static Obstacle ReadObstacle(JsonTree json)
    {
        Shape shape = json.AllowKeysOf("obstacles").Need("shape").Choice<Shape>();
        json.Forbid(shape != Shape.Box, "belongs to a box", "x", "y");
        json.Forbid(shape != Shape.Cylinder, "belongs to a cylinder", "centre", "radius");
        string? name = json["name"]?.Text;
        double height = json.Need("height").Number;
        double loss = json.Need("lossDb").Number;
        return shape == Shape.Box
            ? new BoxObstacle(json.Need("x").AsRange(), json.Need("y").AsRange())
            {
                Name = name,
                Height = height,
                LossDb = loss,
            }
            : new CylinderObstacle(json.Need("centre").AsPosition(), json.Need("radius").Number)
            {
                Name = name,
                Height = height,
                LossDb = loss,
            };
    }

    public static Interval AsRange(this JsonTree json) =>
        json.IsList && json.Numbers is [var from, var to] ? new(from, to) : throw json.Error("must be [from, to]");

    public static Position AsPosition(this JsonTree json) =>
        json.IsList && json.Numbers is [var x, var y] ? new(x, y) : throw json.Error("must be [x, y]");

    public static JsonObject Write(KeepOut stretch) =>
        Json.Object(("x", Write(stretch.X)), ("waveguides", Json.Numbers(stretch.Waveguides?.Select(n => (double)n))));

    public static JsonObject Write(Obstacle obstacle)
    {
        (string, JsonNode?)[] shape = obstacle switch
        {
            BoxObstacle box => [("shape", "box"), ("x", Write(box.X)), ("y", Write(box.Y))],
            CylinderObstacle cylinder =>
            [
                ("shape", "cylinder"),
                ("centre", Write(cylinder.Centre)),
                ("radius", cylinder.Radius),
            ],
            _ => throw new ArgumentException("Unknown shape.", nameof(obstacle)),
        };
        return Json.Object([
            ("name", obstacle.Name),
            .. shape,
            ("height", obstacle.Height),
            ("lossDb", obstacle.LossDb),
        ]);
    }

    public static JsonArray? Write(Interval? range) => range is { } r ? new(r.From, r.To) : null;

    public static JsonArray Write(Position position) => new(position.X, position.Y);
}
