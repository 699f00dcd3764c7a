namespace PassML.Studies;

/// <summary>
/// A sweep's networks by name. A method takes one after a plus: a KDL network as its precoder, and a predictor or a
/// link network for its base station.
/// </summary>
internal sealed class NamedModels(IReadOnlyDictionary<string, string> paths)
{
    private readonly HashSet<string> _used = [];

    public IEnumerable<string> Paths => paths.Values;

    /// <summary>As <see cref="Design.Parse"/>, with any of these names among its parts.</summary>
    /// <exception cref="InputException">There is no such design, or it has no use for such a network.</exception>
    public Design Parse(string text)
    {
        string[] parts = text.Split('+');
        parts = paths.ContainsKey(parts[0]) ? ["even", .. parts] : parts;
        Design design = Design.Parse(string.Join('+', parts.Where(part => !paths.ContainsKey(part))));
        return parts.Where(paths.ContainsKey).Aggregate(design, Apply);
    }

    /// <summary>
    /// A predictor that no method names is compared with each simulate method that names no predictor.
    /// </summary>
    /// <exception cref="InputException">A network would not be used.</exception>
    public IEnumerable<Design> ForUnused(Design[] designs)
    {
        Design[] open = Array.FindAll(designs, design => design is { Controller: not null, Predictor: null });
        string[] unused = [.. paths.Keys.Except(_used)];
        foreach (string name in unused)
        {
            ScenarioRules.Require(
                open is not [] && Predictor.IsIn(paths[name]),
                $"models.{name}",
                $"no method uses it; name it after a plus, as in even+{name} or simulate+{name}"
            );
        }

        return [.. from name in unused from design in open select Apply(design, name)];
    }

    /// <exception cref="InputException">A name could not be told from a built-in one.</exception>
    public NamedModels Check()
    {
        foreach (string name in paths.Keys)
        {
            bool isTaken = name is "" || name.Contains('+') || Design.IsBuiltIn(name);
            ScenarioRules.Require(
                !isTaken,
                $"models.{name}",
                $"needs a name with no plus that no method, precoder or predictor has"
            );
        }

        return this;
    }

    private Design Apply(Design design, string name)
    {
        _used.Add(name);
        string path = paths[name];
        bool isForStation = Predictor.IsIn(path) || LinkModel.IsIn(path);
        ScenarioRules.Require(
            !isForStation || design.Controller is not null,
            name,
            $"is for pilots, so it needs a simulate method, as in simulate+{name}"
        );
        if (Predictor.IsIn(path))
        {
            ScenarioRules.Require(design.Predictor is null, name, $"is a predictor, and {design.Name} has one already");
            return design.With(Predictor.Load(path).Called(name));
        }

        ScenarioRules.Require(
            design.NetworkName is null && (design.Precoder is null or KdlPrecoder || !design.StatesPrecoder),
            name,
            $"makes the beams, and {design.Name} has a precoder already"
        );
        Design named = design with { Name = $"{design.Name}+{name}", NetworkName = name };
        return isForStation
            ? named with
            {
                BaseStation = LinkScheduler.Merge(new(), null, LinkScheduler.With(LinkModel.Load(path))),
                Precoder = null,
            }
            : named.With(KdlModel.Load(path));
    }
}
