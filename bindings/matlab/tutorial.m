% From a room to a comparison of your own precoder with PassML's, drawn in rates.png.

scenario.area = struct('length', 20, 'width', 10);
scenario.waveguides = struct('count', 4, 'antennas', 8);
scenario.users = struct('count', 4);

users = passml.drops(scenario, 1000);                % [drop, user, xy]
layouts = passml.place(scenario, users, 'aimed');    % [drop, waveguide, antenna]
h = passml.channel(scenario, users, layouts);        % [drop, user, waveguide]

% Your precoder: each waveguide sends to the user who hears it best, with an equal share of the power.
is_best = abs(h) == max(abs(h), [], 2);
mine = permute(is_best .* conj(h) ./ abs(h), [1, 3, 2]) / sqrt(size(h, 3));    % [drop, waveguide, user], at 1 W

powers = -10:10:30;
sum_rates = zeros(numel(powers), 2);
for i = 1:numel(powers)
    amplitude = sqrt(10 ^ ((powers(i) - 30) / 10));
    sum_rates(i, 1) = mean(sum(passml.rates(h, amplitude * mine), 2));
    sum_rates(i, 2) = mean(sum(passml.rates(h, passml.precode(h, powers(i), -90, 'kdl')), 2));
end
fprintf('mine %d dBm: %.12f bit/s/Hz\n', [powers; sum_rates(:, 1)']);
fprintf('kdl %d dBm: %.12f bit/s/Hz\n', [powers; sum_rates(:, 2)']);

figure('Visible', 'off');
plot(powers, sum_rates, '-o');
legend('mine', 'kdl', 'Location', 'northwest');
xlabel('transmit power (dBm)');
ylabel('mean sum rate (bit/s/Hz)');
print('-dpng', 'rates.png');
