namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>The assignment problem, by shortest augmenting paths (the Hungarian method), in O(rows²·columns).</summary>
internal static class Matching
{
    private const int Nobody = -1;

    /// <summary>
    /// A different column for each row, at the least total cost. There are at least as many columns as rows.
    /// </summary>
    public static int[] Cheapest(int rows, int columns, Func<int, int, double> cost)
    {
        double[] rowPrice = new double[rows];
        double[] columnPrice = new double[columns + 1];
        int[] rowOf = [.. Enumerable.Repeat(Nobody, columns + 1)]; // the spare column holds the row being placed
        int[] cameFrom = new int[columns + 1];
        for (int row = 0; row < rows; row++)
        {
            double[] distance = [.. Enumerable.Repeat(double.PositiveInfinity, columns + 1)];
            bool[] reached = new bool[columns + 1];
            int column = columns;
            rowOf[column] = row;
            while (rowOf[column] != Nobody)
            {
                reached[column] = true;
                int from = rowOf[column];
                int nearest = Nobody;
                for (int other = 0; other < columns; other++)
                {
                    if (reached[other])
                    {
                        continue;
                    }

                    double slack = cost(from, other) - rowPrice[from] - columnPrice[other];
                    if (slack < distance[other])
                    {
                        (distance[other], cameFrom[other]) = (slack, column);
                    }

                    nearest = nearest == Nobody || distance[other] < distance[nearest] ? other : nearest;
                }

                double step = distance[nearest];
                for (int other = 0; other <= columns; other++)
                {
                    if (reached[other])
                    {
                        rowPrice[rowOf[other]] += step;
                        columnPrice[other] -= step;
                    }

                    distance[other] -= step;
                }

                column = nearest;
            }

            for (; column != columns; column = cameFrom[column])
            {
                rowOf[column] = rowOf[cameFrom[column]];
            }
        }

        return [.. Enumerable.Range(0, rows).Select(row => Array.IndexOf(rowOf, row))];
    }
}
