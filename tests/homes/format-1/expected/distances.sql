select root, article, distance from wikipedia_distances order by all
