"""Plans with dice, for shifts with an evader who watches."""
